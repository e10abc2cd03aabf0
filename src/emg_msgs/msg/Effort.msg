# How hard the gesture of the same sample is made, for proportional speed.

std_msgs/Header header  # [time] Acquisition of the window's newest sample
uint64 sample           # [sample index] The window's newest sample
string gesture          # [name] As in Gesture
float32 effort          # [1] From 0 at the level of rest to 1 at the strongest in training; 0 while it holds
