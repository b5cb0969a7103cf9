services:
  testfloor:
    build: .
    command: ["testfloor", "serve", "--live", "--host", "0.0.0.0", "--data-dir", "/data"]
    # With none set, a token is generated: `docker compose logs` shows it in the console's address.
    environment:
      TESTFLOOR_TOKEN: ${TESTFLOOR_TOKEN:-}
    # Loopback only: the built-in logins are public, and the control API can reset the exchange.
    ports:
      - "127.0.0.1:8080:8080"
      - "127.0.0.1:9001-9021:9001-9021"
      - "127.0.0.1:9011:9011/udp"
      - "127.0.0.1:9017:9017/udp"
      - "127.0.0.1:9020:9020/udp"
    volumes:
      - journal:/data

volumes:
  journal:
