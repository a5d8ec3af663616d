# The coordinator's storage is Redis, and so the volume of redis.yaml.
apiVersion: v1
kind: Service
metadata:
  name: coordinator
spec:
  selector: {app.kubernetes.io/name: coordinator}
  ports:
    - {name: grpc, port: 7070}
    - {name: http, port: 7080}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: coordinator
spec:
  replicas: 1
  # One store has one coordinator, during an update too.
  strategy: {type: Recreate}
  selector: {matchLabels: {app.kubernetes.io/name: coordinator}}
  template:
    metadata:
      labels: {app.kubernetes.io/name: coordinator}
    spec:
      containers:
        - name: coordinator
          image: grl
          args: [coordinator, "--listen=0.0.0.0:7070", "--http=0.0.0.0:7080", "--redis=redis://redis:6379"]
          env:
            - {name: GRL_LOG_FORMAT, value: json}
            - name: GRL_TOKEN
              valueFrom: {secretKeyRef: {name: grl, key: token}}
            - name: GRL_REDIS_PASSWORD
              valueFrom: {secretKeyRef: {name: grl, key: redis-password}}
            - name: TOKIO_WORKER_THREADS
              valueFrom: {resourceFieldRef: {resource: limits.cpu}}
          ports: [{containerPort: 7070}, {containerPort: 7080}]
          startupProbe: {grpc: {port: 7070}, periodSeconds: 2, failureThreshold: 150}
          readinessProbe: {grpc: {port: 7070}, periodSeconds: 5, timeoutSeconds: 5}
          # Not the health service: restarting the coordinator does not bring Redis back.
          livenessProbe: {tcpSocket: {port: 7070}, periodSeconds: 10}
          resources:
            requests: {cpu: "1", memory: 512Mi}
            limits: {cpu: "2", memory: 2Gi}
