# The gesture that the person is asked for, or that a recording is labelled with, until the next cue.

std_msgs/Header header  # [time] Acquisition of the first sample that the label applies to
uint64 sample           # [sample index] The first sample that the label applies to
string label            # [name] Empty for an unlabelled stretch
