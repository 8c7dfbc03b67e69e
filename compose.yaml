# Two instances behind a load balancer, sharing uploads through Redis, at http://localhost:8080/ecg/.
services:
  balancer:
    image: nginx:1.28-alpine
    ports:
      - "127.0.0.1:8080:8080" # Make it "8080:8080" to let others in.
    volumes:
      - ./deploy/nginx.conf:/etc/nginx/conf.d/default.conf:ro
    depends_on:
      app:
        condition: service_healthy
        restart: true # nginx looks up the instances only when it starts.
    restart: unless-stopped

  app:
    build: .
    deploy:
      replicas: 2
    environment:
      FRACTALDASH_PREFIX: /ecg/
      FRACTALDASH_PROXIES: "1"
      FRACTALDASH_WORKERS: "2"
      FRACTALDASH_REDIS_URL: redis://redis:6379/0
      FRACTALDASH_STORE_MIB: "2048"
    depends_on:
      - redis
    init: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    restart: unless-stopped

  redis:
    image: redis:7-alpine
    # Nothing is saved to disk, and a full Redis refuses new uploads rather than dropping old ones.
    command: ["redis-server", "--save", "", "--maxmemory", "3gb", "--maxmemory-policy", "noeviction"]
    restart: unless-stopped
