# Trains on an NVIDIA GPU: docker compose -f compose.yaml -f deploy/compose.gpu.yaml up
services:
  learner:
    image: ${CUDA_IMAGE:-grl-cuda}
    pull_policy: if_not_present
    build:
      context: .
      dockerfile: deploy/Dockerfile.cuda
      args:
        CUDA_COMPUTE_CAP: ${CUDA_COMPUTE_CAP:-80}
    environment:
      GRL_DEVICE: cuda
      # The driver compiles the kernels at first use, and the root file system is read-only.
      CUDA_CACHE_PATH: /data/cuda-cache
    deploy:
      resources:
        reservations:
          devices:
            - driver: nvidia
              count: 1
              capabilities: [gpu]
