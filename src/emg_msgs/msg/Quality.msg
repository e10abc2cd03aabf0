# The condition of every channel. Sent five times a second, and at once when a fault comes or goes.

string FLAT="flat"
string RAILED="railed"
string MAINS_DOMINATED="mains-dominated"

std_msgs/Header header         # [time] Acquisition of the newest sample
uint64 sample                  # [sample index] The newest sample
string[] faults                # [name] Per channel: a constant above, or empty. Nothing may move on a channel with a fault
float32[] railed_share         # [1] Of the newest 100 ms, the samples at an end of the range; 0 if the range is unknown
float32[] mains_share          # [1] Of the newest 100 ms, the variance that is mains hum
float32[] noise_floor          # [EmgInfo.unit] Lowest filtered RMS of any half second in 2 minutes; NaN until known
float32[] median_frequency_hz  # [Hz] Of the latest half second of contraction; NaN if there was none in a minute
float32[] fatigue_trend        # [percent per minute] Slope of the median frequency; negative as a muscle tires; NaN until known
bool[] looks_like_envelope     # [flag] The stream is declared raw, but this channel has next to no power above 10 Hz
