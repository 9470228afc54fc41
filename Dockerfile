# docker build -t fluvia . && docker run --rm fluvia    runs all the checks
FROM dolfinx/dolfinx:v0.11.0

# An empty VENV makes the Makefile use the image's own DOLFINx.
ENV VENV=""
WORKDIR /fluvia
COPY . .
RUN make install
CMD ["bash", ".ci/run"]
