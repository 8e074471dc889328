# TLC, for `npm run verify` on a machine without Java.
FROM eclipse-temurin:17-jre
ADD --chmod=644 --checksum=sha256:936a262061c914694dfd669a543be24573c45d5aa0ff20a8b96b23d01e050e88 \
    https://github.com/tlaplus/tlaplus/releases/download/v1.7.4/tla2tools.jar /tla2tools.jar
ENTRYPOINT ["java", "-XX:+UseParallelGC", "-cp", "/tla2tools.jar", "tlc2.TLC"]
