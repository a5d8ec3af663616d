# Empty on purpose, so that no cluster runs on a published password. Pods wait until you add the
# keys `token` and `redis-password`, and applying this again leaves them as they are.
apiVersion: v1
kind: Secret
metadata:
  name: grl
type: Opaque
