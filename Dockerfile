FROM python:3.11-slim

COPY . /src
RUN python -m pip install --no-cache-dir --require-hashes --no-deps -r /src/requirements.lock
RUN python -m pip install --no-cache-dir --no-deps --no-build-isolation /src
RUN rm -r /src \
    && useradd --create-home --uid 1000 contagion \
    && install -d -o contagion -g contagion -m 700 /workspace

USER 1000
ENV CONTAGION_WORKSPACE=/workspace
VOLUME /workspace
EXPOSE 8050

HEALTHCHECK --start-period=60s CMD ["python", "-m", "contagion_monitor.server.health"]
# Refuses to start without CONTAGION_PASSWORD or --user-header.
CMD ["contagion", "serve", "--host", "0.0.0.0", "--port", "8050"]
