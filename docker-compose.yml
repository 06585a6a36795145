# dask runs any code that it is sent, so its ports stay on a network with no way in or out.
x-image: &image
  build: .
  init: true

services:
  scheduler:
    <<: *image
    command: [dask, scheduler, --host, scheduler, --port, "8786", --dashboard-address, "scheduler:8787", --no-dashboard]
    networks: [dask]
    restart: unless-stopped
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://scheduler:8787/health', timeout=3)"]
      interval: 5s
      start_period: 30s

  # More of them: docker compose up --scale worker=8
  worker:
    <<: *image
    command: [dask, worker, "tcp://scheduler:8786", --nthreads, "1", --dashboard-address, "127.0.0.1:8789", --no-dashboard]
    networks: [dask]
    restart: unless-stopped
    deploy:
      replicas: 2
    depends_on:
      scheduler:
        condition: service_healthy
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://127.0.0.1:8789/health', timeout=10)"]
      interval: 15s
      start_period: 60s

  builder:
    <<: *image
    command: wavelens build ${TABLES:---all} --store /tables --scheduler tcp://scheduler:8786
    networks: [dask]
    restart: on-failure:3
    volumes: ["tables:/tables"]
    depends_on:
      scheduler:
        condition: service_healthy

  server:
    <<: *image
    command: [wavelens, serve, --store, /tables, --host, 0.0.0.0, --port, "8000", --workers, "2"]
    environment: [WAVELENS_TOKEN]
    ports: ["127.0.0.1:8000:8000"]
    restart: unless-stopped
    stop_grace_period: 40s
    volumes: ["tables:/tables:ro"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://127.0.0.1:8000/readyz', timeout=3)"]
      interval: 10s
      start_period: 180s

networks:
  dask:
    internal: true

volumes:
  tables:
