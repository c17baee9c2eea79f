"""Loops a cf32 file of two interleaved chains into GNU Radio's ZeroMQ sinks until it is killed.

Usage: gnuradio_sinks.py FILE KIND:TAGS:ENDPOINT[+ENDPOINT]...
One endpoint carries both chains as vectors, and two carry one each.
"""
import signal
import sys

import numpy
import pmt
from gnuradio import blocks, gr, zeromq

samples = numpy.fromfile(sys.argv[1], numpy.complex64)
values = [
    pmt.PMT_T, pmt.PMT_NIL, pmt.intern("text"), pmt.from_long(7), pmt.from_long(1 << 40), pmt.from_uint64(3),
    pmt.from_double(1.5), pmt.from_complex(1j), pmt.make_tuple(pmt.from_uint64(1), pmt.from_double(0.5)),
    pmt.cons(pmt.PMT_F, pmt.PMT_T), pmt.make_vector(2, pmt.PMT_F), pmt.to_pmt({"a": 1, "b": "c"}),
    pmt.init_u8vector(3, [1, 2, 3]), pmt.init_s16vector(1, [1]), pmt.init_f32vector(1, [1]),
    pmt.init_f64vector(1, [1]), pmt.init_c32vector(2, [1j, 2]), pmt.init_c64vector(1, [1j]),
]
tags = [gr.tag_utils.python_to_tag((500 * i, pmt.intern("key"), value, pmt.PMT_F)) for i, value in enumerate(values)]

graph = gr.top_block()
for text in sys.argv[2:]:
    kind, tagged, endpoints = text.split(":", 2)
    endpoints = endpoints.split("+")
    width = 2 // len(endpoints)
    for chain, endpoint in enumerate(endpoints):
        source = blocks.vector_source_c(samples[chain::len(endpoints)].tolist(), True, width, tags)
        sink = getattr(zeromq, kind + "_sink")(8, width, endpoint, 100, tagged == "tags", 100)
        pace = [blocks.throttle(8 * width, 200e3)] if kind == "pub" else []
        graph.connect(source, *pace, sink)
graph.start()
signal.pause()
