package io.shivers.examples.advise;

import io.shivers.examples.table.HadoopPaths;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.spark.deploy.history.EventLogFileWriter;

/** Finds the logs at the paths that a user names. */
final class EventLogs {
  private final Configuration hadoop;
  private final Consumer<String> notes;
  private final Map<Path, EventLog> found = new LinkedHashMap<>();

  private EventLogs(Configuration hadoop, Consumer<String> notes) {
    this.hadoop = hadoop;
    this.notes = notes;
  }

  static List<EventLog> find(List<String> names, Configuration hadoop, Consumer<String> notes)
      throws IOException {
    EventLogs logs = new EventLogs(hadoop, notes);
    for (String name : names) {
      for (Path path : HadoopPaths.existing(name, hadoop)) {
        FileSystem files = HadoopPaths.fileSystem(path, hadoop);
        logs.add(files, files.getFileStatus(path), true);
      }
    }
    return List.copyOf(logs.found.values());
  }

  /** As the history server does, this looks into a folder of logs, and no deeper. */
  private void add(FileSystem files, FileStatus entry, boolean isNamed) {
    Path path = entry.getPath();
    if (!entry.isDirectory()) {
      found.put(path, new EventLog(path, files, List.of(entry)));
      return;
    }
    List<FileStatus> children;
    try {
      children =
          Stream.of(files.listStatus(path))
              .filter(child -> HadoopPaths.isData(child.getPath()))
              .sorted()
              .toList();
    } catch (IOException failure) {
      notes.accept(Words.path(path) + " is skipped: " + failure.getMessage());
      return;
    }
    List<FileStatus> parts =
        children.stream()
            .filter(child -> EventLog.partNumber(child.getPath().getName()) > 0)
            .toList();
    if (!parts.isEmpty()) {
      found.put(path, new EventLog(path, files, current(path, parts)));
    } else if (isNamed) {
      children.forEach(child -> add(files, child, false));
    } else {
      notes.accept(Words.path(path) + " is skipped: it is a folder, and no rolling event log");
    }
  }

  /** Returns a rolling log's files in order. A compacted file replaces those up to its number. */
  private List<FileStatus> current(Path log, List<FileStatus> parts) {
    List<FileStatus> current = new ArrayList<>();
    Comparator<FileStatus> order =
        Comparator.<FileStatus>comparingLong(part -> EventLog.partNumber(part.getPath().getName()))
            .thenComparing(part -> EventLogFileWriter.isCompacted(part.getPath()));
    for (FileStatus part : parts.stream().sorted(order).toList()) {
      if (EventLogFileWriter.isCompacted(part.getPath())) {
        current.clear();
      }
      current.add(part);
    }
    if (EventLogFileWriter.isCompacted(current.get(0).getPath())) {
      notes.accept(Words.path(log) + " has been compacted, so its older jobs are missing");
    }
    return current;
  }
}
