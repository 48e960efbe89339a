# One server, with its data in a volume:
#   docker compose -f docker/compose.yaml up --build
name: xvad

services:
  xvad:
    build: ..
    image: xvad
    environment:
      # The port is published on this machine's loopback alone. Set keys before you publish it further.
      XVAD_ALLOW_ANONYMOUS: "true"
      XVAD_API_KEYS:
    ports:
      - "127.0.0.1:8080:8080"
    volumes:
      - data:/data
    read_only: true
    cap_drop: [ALL]
    restart: unless-stopped
    # Longer than --drain.
    stop_grace_period: 35s

volumes:
  data:
