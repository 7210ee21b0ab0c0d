# The official Python clients. dc3client pins a NumPy older than ONNX needs, and runs on a newer one.
pip install --quiet dc4client==1.0.7
pip install --quiet --no-deps dc3client==0.0.9
