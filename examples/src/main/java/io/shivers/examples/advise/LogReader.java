package io.shivers.examples.advise;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.io.JsonEOFException;
import com.fasterxml.jackson.databind.JsonNode;
import java.io.CharConversionException;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import org.apache.commons.lang3.exception.ExceptionUtils;
import org.apache.hadoop.fs.FileStatus;
import org.jspecify.annotations.Nullable;
import org.xerial.snappy.SnappyError;

/** Reads one log as far as it goes, and notes whatever is wrong with it. */
final class LogReader {
  private final EventLog log;
  private final int queries;
  private final Consumer<Application> applications;
  private final Consumer<String> notes;
  private @Nullable Replay replay;
  private long events;
  private long lastPart;

  /** Creates a reader that keeps this many queries of each application. */
  LogReader(EventLog log, int queries, Consumer<Application> applications, Consumer<String> notes) {
    this.log = log;
    this.queries = queries;
    this.applications = applications;
    this.notes = note -> notes.accept(Words.path(log.path()) + " " + note);
  }

  void read(LongConsumer progress) {
    String unreadable = "it is not a Spark event log";
    for (FileStatus file : log.files()) {
      try {
        log.read(file, progress, this::readPart);
      } catch (IOException | RuntimeException | SnappyError failure) {
        // Each codec has its own way to report damage.
        boolean isJson =
            failure instanceof JsonProcessingException
                || failure instanceof CharConversionException;
        String cause = isJson ? unreadable : ExceptionUtils.getRootCauseMessage(failure);
        boolean isCutShort = failure instanceof JsonEOFException || failure instanceof EOFException;
        if (events == 0) {
          unreadable = cause;
        } else if (!isCutShort || !file.equals(log.files().get(log.files().size() - 1))) {
          notes.accept(
              "is damaged after event %d; the rest of %s is left out"
                  .formatted(events, file.getPath().getName()));
        }
      }
    }
    if (events == 0) {
      notes.accept("is skipped: " + (log.bytes() == 0 ? "it is empty" : unreadable));
    }
    finishApplication();
  }

  private void readPart(String name, InputStream text) throws IOException {
    long part = EventLog.partNumber(name);
    if (part > 1 && part != lastPart + 1 && !name.endsWith(".compact")) {
      notes.accept("lacks the events just before " + name);
    }
    lastPart = part;
    Events.read(text, this::accept);
  }

  private void accept(String type, JsonNode event) {
    // An archive holds a log for each attempt.
    if (type.equals("SparkListenerLogStart")) {
      finishApplication();
    }
    if (replay == null) {
      replay = new Replay(log.path().getName(), queries);
    }
    replay.accept(type, event);
    events++;
  }

  private void finishApplication() {
    if (replay != null) {
      if (!replay.hasEnded()) {
        notes.accept("is still being written, or was cut short; it is read as far as it goes");
      }
      applications.accept(replay.finish());
      replay = null;
    }
  }
}
