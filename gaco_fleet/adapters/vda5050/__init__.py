"""Master control of VDA 5050 AGVs: the only package that speaks MQTT."""
