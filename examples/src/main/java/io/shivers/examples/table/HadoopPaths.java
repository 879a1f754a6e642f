package io.shivers.examples.table;

import io.shivers.examples.UserError;
import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.LocalFileSystem;
import org.apache.hadoop.fs.Path;

/** Turns what the user typed for an input or an output into checked Hadoop paths. */
public final class HadoopPaths {
  private HadoopPaths() {}

  /** The file or folder of this very name if there is one, or else what it matches as a glob. */
  public static List<Path> existing(String name, Configuration hadoop) throws IOException {
    Path path = qualified(name, hadoop);
    FileSystem fileSystem = fileSystem(path, hadoop);
    if (fileSystem.exists(path)) {
      return List.of(path);
    }
    List<Path> matches = new ArrayList<>();
    FileStatus[] found = name.matches(".*[*?\\[{].*") ? fileSystem.globStatus(path) : null;
    for (FileStatus match : found == null ? new FileStatus[0] : found) {
      if (isData(match.getPath())) {
        matches.add(match.getPath());
      }
    }
    if (matches.isEmpty()) {
      throw new UserError("the input " + name + " does not exist");
    }
    return matches;
  }

  /** A path to write to, where nothing is yet. */
  public static Path fresh(String name, Configuration hadoop) throws IOException {
    Path path = qualified(name, hadoop);
    if (fileSystem(path, hadoop).exists(path)) {
      throw new UserError("the output " + name + " already exists; remove it or name a new folder");
    }
    return path;
  }

  /** Removes the empty folder that a failed job leaves, which would stop the next attempt. */
  public static void removeIfEmpty(Path folder, Configuration hadoop) throws IOException {
    FileSystem fileSystem = fileSystem(folder, hadoop);
    if (fileSystem.exists(folder) && fileSystem.listStatus(folder).length == 0) {
      fileSystem.delete(folder, false);
    }
  }

  /** The paths with their glob characters escaped, for Hadoop's input formats. */
  public static Path[] literal(List<Path> paths) {
    return paths.stream()
        .map(path -> new Path(path.toString().replaceAll("[*?\\[\\]{}\\\\]", "\\\\$0")))
        .toArray(Path[]::new);
  }

  /** Hadoop's convention: {@code _SUCCESS} and {@code .crc} files are not data. */
  static boolean isData(Path path) {
    return !path.getName().startsWith("_") && !path.getName().startsWith(".");
  }

  /** Bypasses local {@code .crc} files, which go stale as soon as someone edits the data. */
  public static FileSystem fileSystem(Path path, Configuration hadoop) throws IOException {
    FileSystem fileSystem = path.getFileSystem(hadoop);
    return fileSystem instanceof LocalFileSystem local ? local.getRaw() : fileSystem;
  }

  /** Whether this is a pipe or a device, which cannot be read a second time. */
  static boolean isStream(Path path) {
    return "file".equals(path.toUri().getScheme())
        && !Files.isRegularFile(java.nio.file.Path.of(path.toUri().getPath()));
  }

  private static Path qualified(String name, Configuration hadoop) throws IOException {
    if (name.isEmpty()) {
      throw new UserError("a path is empty; name a file or folder");
    }
    // Left to itself, Hadoop takes the start of "12:30.csv" for a scheme.
    Path path = name.matches("(?s)\\w[\\w+.-]*:/.*") ? new Path(name) : new Path(null, null, name);
    return path.getFileSystem(hadoop).makeQualified(path);
  }
}
