"""A flowgraph built from nothing, in the steps that GNU Radio Companion takes for its user."""

import itertools
import runpy

import companion


class Sketch:
    def __init__(self, **options):
        self.flowgraph = companion.open_flowgraph(companion.compiler())
        self.set(self.flowgraph.options_block, **{"id": "sketch", "generate_options": "no_gui",
                                                  "run_options": "run", **options})

    def drop(self, key, **fields):
        """Our own blocks go by their short names."""
        key = key if key in companion.compiler().blocks else f"spacetime_{key}"
        taken = {block.name for block in self.flowgraph.blocks}
        name = next(each for each in map(f"{key}_{{}}".format, itertools.count())
                    if each not in taken)
        return self.set(self.flowgraph.new_block(key), **{"id": name, **fields})

    def set(self, block, **fields):
        for name, value in fields.items():
            block.params[name].set_value(value)
        self.flowgraph.rewrite()
        return block

    def chain(self, *blocks):
        """Joins each one's first outputs to all the next one's inputs that need a wire."""
        for source, sink in zip(blocks, blocks[1:]):
            inputs = [port for port in sink.active_sinks if not port.optional]
            outputs = [port for port in source.active_sources if port.dtype == inputs[0].dtype]
            for ports in zip(outputs, inputs):
                self.flowgraph.connect(*ports)
        return blocks

    def link(self, *middle, frames=0):
        """Test pattern, encoder, these blocks, and a monitor."""
        return self.chain(self.drop("prbs_source", frames=frames), self.drop("encoder"),
                          *map(self.drop, middle), self.drop("error_rate_monitor", id="monitor"))

    def modem(self, *middle, packets=0):
        return self.chain(self.drop("prbs_packet_source", packets=packets), self.drop("packet_tx"),
                          *map(self.drop, middle), self.drop("packet_rx", id="receiver"))

    def errors(self):
        companion.problems(self.flowgraph)
        return [message for _, message in self.flowgraph.iter_error_messages()]

    def generate(self, folder):
        assert self.errors() == []
        generator = companion.compiler().Generator(self.flowgraph, str(folder))
        generator.write()
        return generator.file_path

    def program(self, folder):
        """The generated top block, still to be started."""
        return runpy.run_path(self.generate(folder))["sketch"]()
