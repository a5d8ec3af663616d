apiVersion: v1
kind: Namespace
metadata:
  name: grl
  labels:
    pod-security.kubernetes.io/enforce: restricted
