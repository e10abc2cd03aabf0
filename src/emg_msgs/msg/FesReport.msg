# From the stimulator's driver to the watchdog, 40 times a second.

FesBeat beat      # [FesBeat]
FesDevice device  # [FesDevice]
string port       # [name] So that the watchdog is sure to guard the same one
uint32 baud       # [bit/s]
