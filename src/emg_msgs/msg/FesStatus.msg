# The FES session, for people. Latched; sent at each change, and four times a second. It commands nothing.

string DISARMED="disarmed"
string ARMED="armed"
string STIMULATING="stimulating"
string RESTING="resting"
string PAUSED="paused"
string FAULT="fault"

std_msgs/Header header     # [time] When it was sent
string state               # [name] A constant above. ARMED means that a trigger would start a train now
string fault_reason        # [text] Empty unless the state is FAULT
string obstacle            # [text] Why arming would be refused now; empty if it would not
string prompt              # [text] What the person is to do in a calibration; empty outside one
string trigger             # [name] As in the prescription
float64 threshold          # [EmgInfo.unit] Of an envelope trigger; NaN until it is calibrated
string firmware            # [name] stock or extended; empty until the device has answered
string session_id          # [name] The present or last session, which the figures below are of
uint32 complete_trains     # [count]
uint32 interrupted_trains  # [count]
float64 last_trigger_s     # [s] From the session's start to its last train; NaN before the first
float64 duration_s         # [s] From arming, with pauses
float64 stimulated_s       # [s] Time in trains that have ended; computed, not measured
float64 charge_c           # [C] Of one polarity in that time, into 500 ohm; computed, not measured
float64 main_battery_v     # [V] NaN if unknown
float64 stim_battery_v     # [V] NaN if unknown
