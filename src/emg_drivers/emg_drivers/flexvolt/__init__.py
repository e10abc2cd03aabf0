"""The FlexVolt sensor: 1 to 8 channels over USB or Bluetooth."""
