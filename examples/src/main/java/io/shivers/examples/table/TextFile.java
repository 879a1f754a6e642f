package io.shivers.examples.table;

import java.io.IOException;
import java.io.Serializable;
import java.util.List;
import org.apache.hadoop.conf.Configuration;

/** A text file whose layout is known, so that any executor can read its rows. */
interface TextFile extends Serializable {
  /** What a row holds. */
  enum Shape {
    WHOLE,
    /** Fewer cells than the header. */
    SHORT,
    /** No data at all. */
    BLANK
  }

  /** A row: where it starts, its text as written, and its cell for each key, or "" for none. */
  record TextRow(long line, String text, List<String> keyCells, Shape shape) {}

  InputFile file();

  Cursor<TextRow> rows(Configuration hadoop) throws IOException;
}
