services:
  testfloor:
    build: .
    # Loopback only: the built-in logins are public, and the control API can reset the exchange.
    ports:
      - "127.0.0.1:8080:8080"
      - "127.0.0.1:9001-9020:9001-9020"
    volumes:
      - journal:/data

volumes:
  journal:
