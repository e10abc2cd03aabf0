# The holds that `emg calibrate` asks for. A weight in the hand makes the levels differ clearly.
format_version: 1
gestures:
  - {name: rest, prompt: Let your arm hang loose, angles_rad: {elbow: 0.0}}
  - {name: elbow_30, prompt: Hold the elbow bent by 30 degrees, angles_rad: {elbow: 0.524}}
  - {name: elbow_60, prompt: Hold the elbow bent by 60 degrees, angles_rad: {elbow: 1.047}}
  - {name: elbow_90, prompt: Hold the elbow bent at a right angle, angles_rad: {elbow: 1.571}}
  - {name: elbow_max, prompt: Tense the bicep as hard as is comfortable, angles_rad: {elbow: 1.571}}
