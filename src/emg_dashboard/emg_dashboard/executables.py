"""The entry points of this package's nodes."""

from emg_runtime.executable import Executable

dashboard_node = Executable("emg_dashboard.node", "DashboardNode")
foxglove_node = Executable("emg_dashboard.foxglove_node", "FoxgloveNode")
