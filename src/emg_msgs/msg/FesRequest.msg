# From the controller to the watchdog, 40 times a second and at each change.

FesBeat beat               # [FesBeat]
string session_id          # [name] Random, and new at each arming; empty without a session
bool wanted                # [flag] False while the session is paused
uint32 trains              # [count] Asked for in this session. A rise asks for one more, now or never
string cleared_session_id  # [name] The session whose fault a person has reset
