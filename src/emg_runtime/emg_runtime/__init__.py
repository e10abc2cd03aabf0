"""What all nodes share: parameters, QoS, diagnostics, start, stop and rigs."""
