kind: analytical
