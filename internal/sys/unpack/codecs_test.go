package unpack_test

import _ "cranemu/internal/sys/unpack/codecs"
