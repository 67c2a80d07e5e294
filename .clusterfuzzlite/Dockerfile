FROM gcr.io/oss-fuzz-base/base-builder-rust
COPY . $SRC/binspec
WORKDIR $SRC/binspec
RUN printf '#!/bin/bash\nexec "$SRC/binspec/.clusterfuzzlite/build.sh"\n' > $SRC/build.sh
