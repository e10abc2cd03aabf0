# What the hand on a driver's port can be told. Latched. Both lists are empty while it does not obey.

string[] joints  # [name] Those that take angles; empty for a stock hand
string[] poses   # [name] Those that a stock hand takes; empty for one that takes angles
