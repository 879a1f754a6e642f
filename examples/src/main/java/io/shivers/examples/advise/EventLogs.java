package io.shivers.examples.advise;

import io.shivers.examples.table.HadoopPaths;
import java.io.Closeable;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import org.apache.commons.io.FileUtils;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;

/** Finds the logs at the paths that a user names, and keeps the archives among them open. */
final class EventLogs implements Closeable {
  private final Configuration hadoop;
  private final Consumer<String> notes;
  private final Map<String, LogFile> files = new TreeMap<>();
  private final List<ZipFile> archives = new ArrayList<>();

  EventLogs(Configuration hadoop, Consumer<String> notes) {
    this.hadoop = hadoop;
    this.notes = notes;
  }

  /** Returns each log as its files, in order. */
  List<List<LogFile>> find(List<String> names) throws IOException {
    for (String name : names) {
      for (Path path : HadoopPaths.existing(name, hadoop)) {
        FileSystem fileSystem = HadoopPaths.fileSystem(path, hadoop);
        add(fileSystem, fileSystem.getFileStatus(path), 0);
      }
    }
    Map<String, List<LogFile>> logs = new TreeMap<>();
    files.values().stream()
        .sorted(Comparator.comparingInt(LogFile::part).thenComparing(LogFile::isCompacted))
        .forEach(
            file -> {
              List<LogFile> log = logs.computeIfAbsent(file.log(), name -> new ArrayList<>());
              if (file.isCompacted()) {
                log.clear();
              }
              log.add(file);
            });
    return List.copyOf(logs.values());
  }

  /** As the history server does, this looks into a folder and its rolling logs, and no deeper. */
  private void add(FileSystem fileSystem, FileStatus entry, int depth) {
    Path path = entry.getPath();
    String shown =
        "file".equals(path.toUri().getScheme()) ? path.toUri().getPath() : path.toString();
    if (depth > 0 ? !isData(path.getName()) : path.getName().startsWith("appstatus_")) {
      return;
    }
    try {
      if (entry.isDirectory()) {
        List<FileStatus> children = List.of(fileSystem.listStatus(path));
        if (depth == 0
            || children.stream()
                .anyMatch(child -> child.getPath().getName().startsWith("events_"))) {
          children.forEach(child -> add(fileSystem, child, depth + 1));
        } else {
          notes.accept(shown + " is skipped: it is a folder, and no rolling event log");
        }
      } else if (shown.endsWith(".zip")) {
        addArchive(fileSystem, path, shown);
      } else {
        files.put(shown, new LogFile(shown, entry.getLen(), () -> fileSystem.open(path)));
      }
    } catch (IOException failure) {
      notes.accept(shown + " is skipped: " + failure.getMessage());
    }
  }

  /** The history server's downloads list their files in any order, so they cannot be streamed. */
  private void addArchive(FileSystem fileSystem, Path path, String shown) throws IOException {
    File copy = Files.createTempFile("shivers-event-log", ".zip").toFile();
    copy.deleteOnExit();
    FileUtils.copyInputStreamToFile(fileSystem.open(path), copy);
    ZipFile archive = new ZipFile(copy, ZipFile.OPEN_READ | ZipFile.OPEN_DELETE);
    archives.add(archive);
    for (ZipEntry entry : archive.stream().toList()) {
      LogFile file =
          new LogFile(
              shown + "/" + entry.getName(), entry.getSize(), () -> archive.getInputStream(entry));
      if (!entry.isDirectory() && isData(file.name())) {
        files.put(file.path(), file);
      }
    }
  }

  private static boolean isData(String name) {
    return Stream.of(".", "_", "appstatus_").noneMatch(name::startsWith);
  }

  @Override
  public void close() throws IOException {
    for (ZipFile archive : archives) {
      archive.close();
    }
  }
}
