# From the repository's root: docker build --file deploy/Dockerfile --tag faresim .
FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
# Without PC/SC the binary needs no C library.
RUN CGO_ENABLED=0 go build -tags=nopcsc -trimpath -ldflags=-s -o /image/faresim ./cmd/faresim && mkdir /empty

FROM scratch
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /image/faresim /faresim
# A worker unpacks inputs in /tmp, and a run saves its folder under /work.
COPY --from=build --chown=65532:65532 /empty /tmp
COPY --from=build --chown=65532:65532 /empty /work
USER 65532:65532
WORKDIR /work
ENTRYPOINT ["/faresim"]
CMD ["--help"]
