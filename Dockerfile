# The full image has the C compiler that the install needs; the slim one runs the result.
FROM python:3.11-bookworm AS build
COPY . /source
RUN python -m venv /opt/testfloor && /opt/testfloor/bin/pip install --no-cache-dir /source

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --no-create-home testfloor && install -d -o testfloor -g testfloor /data
COPY --from=build /opt/testfloor /opt/testfloor
ENV PATH=/opt/testfloor/bin:$PATH
# Commands run in the container find the generated token here.
ENV TESTFLOOR_TOKEN_FILE=/data/control.token
USER testfloor
WORKDIR /data
VOLUME /data
EXPOSE 8080 9001-9060 9001-9060/udp
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s CMD ["testfloor", "health"]
CMD ["testfloor", "serve", "--host", "0.0.0.0", "--data-dir", "/data"]
