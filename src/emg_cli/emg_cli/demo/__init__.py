"""emg demo"""
