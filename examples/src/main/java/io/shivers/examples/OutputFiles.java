package io.shivers.examples;

import java.io.IOException;
import java.nio.file.CopyOption;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import org.jspecify.annotations.Nullable;

/** Writes the reports and charts that a user names. */
public final class OutputFiles {
  private OutputFiles() {}

  /** Finds out before the work, not after it, that its figures have nowhere to go. */
  public static void requireNew(@Nullable Path file) {
    if (file != null && Files.exists(file, LinkOption.NOFOLLOW_LINKS)) {
      throw new UserError(file + " exists; delete it, or choose another name");
    }
  }

  /** Writes a file that must still be new. */
  public static void create(Path file, String text) {
    requireNew(file);
    write(file, text);
  }

  /** Replaces a file in one step, so that an interrupted run leaves the figures so far. */
  public static void replace(Path file, String text) {
    write(file, text, StandardCopyOption.ATOMIC_MOVE);
  }

  private static void write(Path file, String text, CopyOption... options) {
    Path draft = file.resolveSibling("." + file.getFileName() + ".draft");
    try {
      Files.createDirectories(file.toAbsolutePath().getParent());
      Files.writeString(draft, text);
      Files.move(draft, file, options);
    } catch (IOException failure) {
      throw new UserError("cannot write " + file + " (" + failure + "); choose another place");
    }
  }
}
