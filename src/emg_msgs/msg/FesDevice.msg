# The stimulator, as its driver knows it. Counts and dose are of the session named here.

string OFF="off"
string RESTING="resting"
string READY="ready"
string TRAIN="train"

string firmware            # [name] stock or extended; empty until it has answered
string obstacle            # [text] Why it cannot be used now; empty if it can
string session_id          # [name] The newest session that the driver was permitted
string phase               # [name] A constant above. OFF once the device has answered after a stop
string fault               # [text] Why the driver ended that session
uint32 complete_trains     # [count]
uint32 interrupted_trains  # [count]
float64 stimulated_s       # [s] Time in trains that have ended; computed, not measured
float64 main_battery_v     # [V] NaN if unknown
float64 stim_battery_v     # [V] NaN if unknown
bool battery_low           # [flag] By the device's own judgement
