# Three replicas behind a proxy, sharing NATS JetStream:
#   export XVAD_API_KEYS="desk:admin:$(openssl rand -hex 24)"
#   docker compose -f docker/cluster.yaml up --build
name: xvad-cluster

x-replica: &replica
  build: ..
  environment:
    XVAD_NATS_URL: nats://nats:4222
    XVAD_API_KEYS: ${XVAD_API_KEYS:?set it to NAME:SCOPE:SECRET}
  depends_on:
    nats:
      condition: service_healthy
  read_only: true
  cap_drop: [ALL]
  restart: unless-stopped
  # Longer than --drain.
  stop_grace_period: 35s

services:
  xvad-1: *replica
  xvad-2: *replica
  xvad-3: *replica

  nats:
    image: nats:2.10-alpine
    command: [--jetstream, --store_dir, /data, --http_port, "8222"]
    volumes:
      - nats:/data
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:8222/healthz"]
      interval: 2s
      retries: 30
    restart: unless-stopped

  proxy:
    image: haproxy:2.8-alpine
    environment:
      LISTEN: ":8080"
      REPLICA_1: xvad-1:8080
      REPLICA_2: xvad-2:8080
      REPLICA_3: xvad-3:8080
    volumes:
      - ./haproxy.cfg:/usr/local/etc/haproxy/haproxy.cfg:ro
    ports:
      - "127.0.0.1:8080:8080"
    depends_on: [xvad-1, xvad-2, xvad-3]
    restart: unless-stopped

volumes:
  nats:
