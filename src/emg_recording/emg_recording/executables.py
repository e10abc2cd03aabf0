"""The entry points of this package's nodes."""

from emg_runtime.executable import Executable

recorder_node = Executable("emg_recording.recorder", "RecorderNode")
cue_node = Executable("emg_recording.cue", "CueNode")
