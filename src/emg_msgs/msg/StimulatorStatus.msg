# What a NeuroEstimulator says about itself. A number that it left out is NaN, or -1 for a count.

std_msgs/Header header     # [time] Arrival
string state               # [text] As the device names it
int32 complete_trains      # [count]
int32 interrupted_trains   # [count]
float64 last_trigger_s     # [s] On the device's clock
float64 session_s          # [s] Duration of the session
float64 amplitude_v        # [V]
float64 frequency_hz       # [Hz]
float64 pulse_width        # [us or ms] As sent: the unit depends on the firmware, which does not name it
float64 threshold_percent  # [percent] Of the device's own trigger
float64 train_s            # [s]
