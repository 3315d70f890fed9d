# Every run goes to MLflow.
kind: mlflow
uri: ${oc.env:MLFLOW_TRACKING_URI,'sqlite:///outputs/mlflow.db'}  # or a server: http://host:5000
experiment: gridrel
run_name: null  # null: after the study, or the network and method
