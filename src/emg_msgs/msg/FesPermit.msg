# The watchdog's verdict, from the same pass that made its checks.

FesBeat beat       # [FesBeat]
string session_id  # [name] The newest session
bool granted       # [flag] The driver may stimulate
uint32 trains      # [count] As requested
string fault       # [text] Why the watchdog ended that session; empty after a reset
string obstacle    # [text] Why no session could run now; empty if one could
FesDevice device   # [FesDevice] The driver's newest report, for the controller
