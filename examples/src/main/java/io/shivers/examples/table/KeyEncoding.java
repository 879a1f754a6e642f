package io.shivers.examples.table;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/** How a column's cells become sort keys: as numbers with this mark or, with none, as text. */
record KeyEncoding(@Nullable DecimalMark mark) implements Serializable {
  static final KeyEncoding TEXT = new KeyEncoding(null);

  /** Null, which sorts last, for an empty cell and for a number column's other cells. */
  byte @Nullable [] key(String cell) {
    String value = cell.strip();
    if (mark != null) {
      return mark.key(value);
    }
    return value.isEmpty() ? null : value.getBytes(UTF_8);
  }
}
