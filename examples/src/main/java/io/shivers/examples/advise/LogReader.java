package io.shivers.examples.advise;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.io.JsonEOFException;
import com.fasterxml.jackson.databind.JsonNode;
import java.io.CharConversionException;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.function.LongConsumer;
import org.apache.commons.lang3.exception.ExceptionUtils;
import org.jspecify.annotations.Nullable;

/** Reads one log as far as it goes, and notes whatever is wrong with it. */
final class LogReader {
  private final List<LogFile> files;
  private final Advice advice;
  private @Nullable Replay replay;
  private long events;

  LogReader(List<LogFile> files, Advice advice) {
    this.files = files;
    this.advice = advice;
  }

  void read(LongConsumer progress) {
    String unreadable = "it is empty";
    int lastPart = 0;
    for (LogFile file : files) {
      if (file.isCompacted()) {
        note("has been compacted, so its older jobs are missing");
      } else if (file.part() > lastPart + 1) {
        note("lacks the events just before " + file.name());
      }
      lastPart = file.part();
      try (InputStream text = file.open(progress)) {
        Events.read(text, Replay.TYPES::contains, this::accept);
      } catch (IOException | RuntimeException | OutOfMemoryError failure) {
        // Codecs report damage in many ways, and one huge plan must not end a run over many logs.
        boolean isCutShort = failure instanceof JsonEOFException || failure instanceof EOFException;
        if (events == 0) {
          unreadable =
              isCutShort
                  ? "it ends before its first event"
                  : cause(failure, "it is not a Spark event log");
        } else if (!isCutShort || !file.equals(files.get(files.size() - 1))) {
          note(
              "is read up to event %d, without the rest of %s: %s"
                  .formatted(events, file.name(), cause(failure, "the next is damaged")));
        }
      }
    }
    if (events == 0) {
      note("is skipped: " + unreadable);
    }
    finishApplication();
  }

  private static String cause(Throwable failure, String ifNoJson) {
    if (failure instanceof OutOfMemoryError) {
      return "an event is too large for the heap; raise it, as with JAVA_OPTS=-Xmx8g";
    }
    return failure instanceof JsonProcessingException || failure instanceof CharConversionException
        ? ifNoJson
        : ExceptionUtils.getRootCauseMessage(failure);
  }

  private void accept(String type, JsonNode event) {
    // Logs may have been joined into one file.
    if (type.equals("SparkListenerLogStart")) {
      finishApplication();
    }
    if (replay == null) {
      replay = new Replay(files.get(0).name(), advice.top(), advice::add);
    }
    replay.accept(type, event);
    events++;
  }

  private void finishApplication() {
    if (replay != null) {
      advice.add(replay.finish(this::note));
      replay = null;
    }
  }

  private void note(String text) {
    advice.note(files.get(0).log() + " " + text);
  }
}
