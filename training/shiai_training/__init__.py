"""Fits shiai's nets and exports them to ONNX. The `shiai-train` command is the interface."""
