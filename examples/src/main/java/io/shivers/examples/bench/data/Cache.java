package io.shivers.examples.bench.data;

import java.io.Serializable;
import java.math.BigDecimal;
import java.nio.file.Path;

/**
 * Names the folders for the data of one scale.
 *
 * @param root a Hadoop path
 */
public record Cache(String root, double scale) implements Serializable {
  /** Goes up whenever a generator's output changes, so that old data is not taken for new. */
  private static final int VERSION = 1;

  /** This user's cache on the local disk. */
  public static Path localRoot() {
    String chosen = System.getenv("XDG_CACHE_HOME");
    Path caches =
        chosen == null || chosen.isEmpty()
            ? Path.of(System.getProperty("user.home"), ".cache")
            : Path.of(chosen);
    return caches.resolve("spark-shivers").toAbsolutePath();
  }

  /** A count at this scale, given the count at scale 1. */
  public long scaled(long count) {
    return Math.max(1, Math.round(count * scale));
  }

  /** The scale as a user would type it. */
  public String scaleText() {
    return BigDecimal.valueOf(scale).stripTrailingZeros().toPlainString();
  }

  /** Two files, or two for each whole unit of scale. */
  int files() {
    return 2 * (int) Math.max(1, scale);
  }

  Table table(String family, String name, Table.Generator generator) {
    String folder = String.join("/", root, "v" + VERSION, family + "-" + scaleText(), name);
    return new Table(name, folder, generator);
  }
}
