"""``python -m spark_shivers`` is the ``spark-shivers`` command."""

import sys

from spark_shivers._command import main

sys.exit(main())
