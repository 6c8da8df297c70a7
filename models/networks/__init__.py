"""The PNN and the RBF network: estimators to fit them, and the ONNX bundle that runs them."""
