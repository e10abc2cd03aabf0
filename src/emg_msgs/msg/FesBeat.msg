# Shows who sent a message of the FES chain, and that it is new. No two clocks are compared: a
# receiver trusts a message for 250 ms from the reading of its own clock that the message gives back.

string run_id             # [name] Random, and new at each start of the sender
uint64 sequence           # [count] Rises with each message
float64 clock_s           # [s] The sender's steady clock
string[] heard_run_ids    # [name] Those whom the sender has heard
float64[] heard_clocks_s  # [s] The newest clock_s of each of them
string prescription       # [digest] Of the prescription that the sender has read
