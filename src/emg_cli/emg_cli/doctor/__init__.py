"""emg doctor"""
