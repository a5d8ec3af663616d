# No pod of grl takes a connection that a later policy does not allow.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: closed
spec:
  podSelector: {matchLabels: {app.kubernetes.io/part-of: grl}}
  policyTypes: [Ingress]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: redis
spec:
  podSelector: {matchLabels: {app.kubernetes.io/name: redis}}
  ingress:
    - ports: [{port: 6379}]
      from:
        - podSelector: {matchLabels: {app.kubernetes.io/name: coordinator}}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: learner
spec:
  podSelector: {matchLabels: {app.kubernetes.io/name: learner}}
  ingress:
    - ports: [{port: 7071}]
      from:
        - podSelector: {matchLabels: {app.kubernetes.io/name: actor}}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: coordinator
spec:
  podSelector: {matchLabels: {app.kubernetes.io/name: coordinator}}
  ingress:
    - ports: [{port: 7070}]
      from:
        - podSelector: {matchLabels: {app.kubernetes.io/name: actor}}
        - podSelector: {matchLabels: {app.kubernetes.io/name: learner}}
        - podSelector: {matchLabels: {app.kubernetes.io/name: search}}
    # The dashboard and /metrics, for a namespace that you label, such as that of Prometheus.
    - ports: [{port: 7080}]
      from:
        - namespaceSelector: {matchLabels: {grl-monitoring: "true"}}
