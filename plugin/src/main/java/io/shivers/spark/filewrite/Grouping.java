package io.shivers.spark.filewrite;

import java.util.List;
import java.util.Optional;

/**
 * The columns by which a writer groups its rows.
 *
 * @param obstacle why the plugin must leave that sort to the writer, if it must
 */
record Grouping(List<String> columns, Optional<String> obstacle) {
  static final Grouping NONE = new Grouping(List.of(), Optional.empty());
}
