dependencies:
  idf: ">=5.5"
  espressif/esp-dsp: "^1.8.0"
