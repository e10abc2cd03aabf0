"""The Bucky arm: an ESP32-S3 with four channels in and five finger servos out."""
