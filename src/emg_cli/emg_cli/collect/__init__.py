"""emg collect"""
