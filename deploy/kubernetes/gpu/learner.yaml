apiVersion: batch/v1
kind: Job
metadata:
  name: learner
  namespace: grl
spec:
  template:
    spec:
      tolerations:
        - {key: nvidia.com/gpu, operator: Exists, effect: NoSchedule}
      containers:
        - name: learner
          image: grl-cuda
          env:
            - {name: GRL_DEVICE, value: cuda}
            # The driver compiles the kernels at first use, and the root file system is read-only.
            - {name: CUDA_CACHE_PATH, value: /data/cuda-cache}
          resources:
            requests: {memory: 4Gi}
            limits: {nvidia.com/gpu: "1", memory: 8Gi}
