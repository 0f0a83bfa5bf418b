# Needs TICKGATE_MASTER_KEY and POSTGRES_PASSWORD in .env: see docs/operations/deploy.md.
# Every other setting in .env reaches the server too.
services:
  tickgate:
    build: .
    restart: unless-stopped
    ports:
      - 127.0.0.1:${PORT:-8080}:${PORT:-8080}
    env_file:
      - path: .env
        required: false
    environment:
      PORT: ${PORT:-8080}
      # To use DATABASE_URL_FILE or TICKGATE_MASTER_KEY_FILE, set its twin to nothing in .env.
      DATABASE_URL: ${DATABASE_URL-postgres://tickgate@postgres/tickgate}
      PGPASSWORD: ${POSTGRES_PASSWORD:?Set it in .env}
      TICKGATE_MASTER_KEY: ${TICKGATE_MASTER_KEY?Set it in .env}
    # The first start saves the password and an API key here.
    volumes:
      - data:/data
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    # Draining takes up to ten seconds.
    stop_grace_period: 15s
    depends_on:
      postgres:
        condition: service_healthy

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: tickgate
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set it in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, which the image's first, temporary server does not offer.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=tickgate]
      interval: 2s
      retries: 30

volumes:
  data:
  postgres:
