services:
  testfloor:
    build: .
    # Each midnight Eastern starts a new journal, and none is ever deleted. To keep only the last week's, add
    # "--keep-days", "7" to the command.
    command: ["testfloor", "serve", "--live", "--roll-daily", "--host", "0.0.0.0", "--data-dir", "/data"]
    # With none set, a token is generated: `docker compose logs` shows it in the console's address.
    environment:
      TESTFLOOR_TOKEN: ${TESTFLOOR_TOKEN:-}
    # Loopback only: the built-in logins are public, and the control API can reset the exchange.
    ports:
      - "127.0.0.1:8080:8080"
      - "127.0.0.1:9001-9060:9001-9060"
      # The built-in feeds send to UDP 9012, 9018 and 9021, so those stay free for a receiver on the host.
      - "127.0.0.1:9001-9011:9001-9011/udp"
      - "127.0.0.1:9013-9017:9013-9017/udp"
      - "127.0.0.1:9019-9020:9019-9020/udp"
      - "127.0.0.1:9022-9060:9022-9060/udp"
    volumes:
      - journal:/data

volumes:
  journal:
