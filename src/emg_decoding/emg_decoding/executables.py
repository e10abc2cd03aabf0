"""The entry points of this package's nodes."""

from emg_runtime.executable import Executable

filter_node = Executable("emg_decoding.filter", "FilterNode")
features_node = Executable("emg_decoding.features", "FeaturesNode")
classifier_node = Executable("emg_decoding.classifier", "ClassifierNode")
bicep_node = Executable("emg_decoding.bicep", "BicepNode")
