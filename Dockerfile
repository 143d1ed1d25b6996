FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG VERSION=dev
RUN make build VERSION=$VERSION

# PostgreSQL is here for the private cluster, and for backup and restore.
FROM debian:stable-slim
RUN apt-get update && apt-get install -y --no-install-recommends ca-certificates postgresql \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --system --create-home --home-dir /var/lib/fjernprint fjernprint
COPY --from=build /src/bin/fjernprint /usr/local/bin/
USER fjernprint
ENV FJERNPRINT_DATA=/var/lib/fjernprint FJERNPRINT_LISTEN=:8443 FJERNPRINT_ADMIN_LISTEN=:8080
VOLUME /var/lib/fjernprint
EXPOSE 8443 8080
ENTRYPOINT ["fjernprint"]
CMD ["serve"]
