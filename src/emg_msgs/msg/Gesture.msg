# The decision of one hop.

std_msgs/Header header   # [time] Acquisition of the window's newest sample
uint64 sample            # [sample index] The window's newest sample
string instant           # [name] The class from this window alone; empty if it could not be classified
string gesture           # [name] The smoothed decision, which the arm follows; empty if there is none yet
float32 confidence       # [1] Smoothed probability of gesture, from 0 to 1
string hold_reason       # [text] If not empty, nothing may move on this message, and this says why
string[] classes         # [name] The model's classes
float32[] probabilities  # [1] Per class, from this window alone; zeros if it could not be classified
