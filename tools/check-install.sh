# Uses an installed gr-spacetime as a newcomer would. Run it in an empty folder:
#     bash check-install.sh FOLDER_OF_THE_EXAMPLES
set -euo pipefail
examples=$1
python=${SPACETIME_PYTHON:-/usr/bin/python3}

echo "-- import"
"$python" -c 'from gnuradio import spacetime; print(spacetime.__file__, spacetime.__version__)'

echo "-- GNU Radio Companion lists the blocks"
"$python" - <<'PYTHON'
import inspect

import gi
from gnuradio import gr
from gnuradio.grc.core.platform import Platform

gi.require_version("Gtk", "3.0")  # what its window needs
takes_prefix = "install_prefix" in inspect.signature(Platform.Config).parameters
options = {"install_prefix": gr.prefix()} if takes_prefix else {}
platform = Platform(version=gr.version(), prefs=gr.prefs(), **options)
platform.build_library()
labels = [block.label.partition(" (")[0] for block in platform.blocks.values()
          if "Space-Time" in block.category]
print(", ".join(sorted(labels)))
assert {"Frame Format", "Space-Time Encoder", "GLRT Decoder"} <= set(labels)
PYTHON

echo "-- examples"
grcc -o . "$examples/loopback.grc" >/dev/null
QT_QPA_PLATFORM=offscreen XDG_CONFIG_HOME=$PWD "$python" - <<'PYTHON'
import time
from loopback import Qt, loopback

application = Qt.QApplication([])
top = loopback()
top.start()
deadline = time.monotonic() + 60
while top.monitor.counts().frames < 1000 and time.monotonic() < deadline:
    time.sleep(0.05)
top.stop()
top.wait()
counts = top.monitor.counts()
print("loopback.grc:", counts)
assert counts.frames >= 1000 and counts.bit_error_rate < 0.01
PYTHON
"$python" "$examples/demo.py" --table --frames 2000

echo "-- spacetime ber"
spacetime ber --code alamouti-qpsk --rx 2 --decoder glrt --snr 10 --max-frames 2000 --workers 1
