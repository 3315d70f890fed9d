"""Tracks runs in MLflow. No other package imports the mlflow library."""
