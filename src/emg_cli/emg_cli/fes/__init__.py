"""emg fes"""
