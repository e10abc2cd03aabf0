# The hand's poses. To add a gesture, add it here and train on a recording with that label.
# Angles are in radians from the open hand, within the limits in joints.yaml.
format_version: 1
gestures:
  - name: rest
    prompt: Relax your hand
    angles_rad: {thumb: 0.785, index: 0.960, middle: 1.178, ring: 1.178, little: 1.091}
  - name: open
    prompt: Spread all fingers
    angles_rad: {thumb: 0.0, index: 0.0, middle: 0.0, ring: 0.0, little: 0.0}
  - name: fist
    prompt: Make a fist
    angles_rad: {thumb: 1.570, index: 1.919, middle: 2.356, ring: 2.356, little: 2.181}
  - name: hook_em
    prompt: Raise the index and little fingers
    angles_rad: {thumb: 1.570, index: 0.0, middle: 2.356, ring: 2.356, little: 0.0}
  - name: thumbs_up
    prompt: Make a fist with the thumb up
    angles_rad: {thumb: 0.0, index: 1.919, middle: 2.356, ring: 2.356, little: 2.181}
