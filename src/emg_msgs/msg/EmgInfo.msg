# What a stream of EmgFrame holds. Latched.

string UNIT_VOLTS="V"
string UNIT_COUNTS="counts"

std_msgs/Header header  # [time] When the driver published this description
string device           # [name] The driver's kind, such as sim or replay
bool simulated          # [flag] The samples are known to be computed, not measured
float64 rate_hz         # [Hz] Nominal sampling rate
string[] channel_names  # [name] One per channel, in frame order
string unit             # [name] UNIT_VOLTS where the scale is known, else UNIT_COUNTS
float64 range_min       # [EmgInfo.unit] Lowest value that the device can report; NaN if unknown
float64 range_max       # [EmgInfo.unit] Highest value that the device can report; NaN if unknown
bool envelope           # [flag] The device sends a rectified, smoothed level in place of raw EMG
string prefiltering     # [text] Filters applied by the device; empty if none or unknown
