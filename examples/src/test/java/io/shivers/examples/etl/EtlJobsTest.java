package io.shivers.examples.etl;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.examples.Outcome;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.io.SequenceFile;
import org.apache.hadoop.io.Text;
import org.apache.parquet.column.statistics.Statistics;
import org.apache.parquet.hadoop.ParquetFileReader;
import org.apache.parquet.hadoop.metadata.BlockMetaData;
import org.apache.parquet.io.LocalInputFile;
import org.apache.spark.sql.Row;
import org.junit.jupiter.api.Test;

/** Each job against the same answer worked out in plain Java. */
class EtlJobsTest extends JobTestBase {
  @Test
  void sessionizeCutsItsSampleWhereAUserPausesTooLong() throws Exception {
    succeed("sessionize", "--sample-rows", 3000, "--gap", 1);
    assertSqlSortedByShivers();

    Map<String, List<Long>> clicks = new HashMap<>();
    for (Path part : parts(output.resolve("_sample/clicks"))) {
      for (String line : Files.readAllLines(part).stream().skip(1).toList()) {
        String[] cells = line.split(",");
        clicks
            .computeIfAbsent(cells[0], u -> new ArrayList<>())
            .add(Instant.parse(cells[1]).toEpochMilli());
      }
    }
    assertThat(clicks.values().stream().mapToInt(List::size).sum()).isEqualTo(3000);
    assertThat(sessions()).containsExactlyInAnyOrderElementsOf(expectedSessions(clicks, 60_000));
  }

  @Test
  void rankGivesTiesOneRankAndPutsEmptyCellsLast() throws Exception {
    succeed(
        "rank",
        "--input",
        write("scores.csv", "name,score\na,9\nb,\nc,10\nd,9\n"),
        "--by",
        "score");

    assertThat(lines(parquet(output).select("name", "position", "rank")))
        .containsExactly("c,1,1", "a,2,2", "d,3,2", "b,4,4");
    assertSqlSortedByShivers();
  }

  @Test
  void compareRunsAQueryOverTheUsersFile() throws Exception {
    Path table = write("scores.csv", "name,score\na,9\nc,10\n");
    Path query = write("query.sql", "\uFEFFSELECT * FROM t\r\nORDER BY score;\r\n");

    Outcome outcome =
        Outcome.of("compare", "--table", "t=" + table, "--file", query.toString(), "--rounds", "1");

    assertThat(outcome.out()).startsWith("Same result: 2 rows.").contains("ShiversSort");
    assertThat(outcome.status()).isZero();
    assertThat(Outcome.of("compare", "DROP VIEW t").err()).contains("only the SELECT");
  }

  @Test
  void sessionizeReadsTimesHoweverTheyAreWritten() throws Exception {
    Random random = new Random(1);
    Map<String, List<Long>> clicks = new HashMap<>();
    StringBuilder log = new StringBuilder("Who;When\n");
    for (int i = 0; i < 400; i++) {
      // Whole minutes, so that some pauses are exactly the gap and some clicks coincide.
      long time = 1_700_000_040_000L + random.nextInt(600) * 60_000L;
      String user = "00" + random.nextInt(5);
      clicks.computeIfAbsent(user, u -> new ArrayList<>()).add(time);
      Object written = List.of(time, time / 1000, Instant.ofEpochMilli(time)).get(i % 3);
      log.append(user).append(';').append(written).append('\n');
    }
    succeed(
        "sessionize",
        "--input",
        write("log.csv", log),
        "--user",
        "who",
        "--time",
        "when",
        "--gap",
        10);
    assertThat(sessions()).containsExactlyInAnyOrderElementsOf(expectedSessions(clicks, 600_000));
  }

  @Test
  void sessionizeNamesATimeThatItCannotRead() throws Exception {
    assertThat(fail("sessionize", "--input", write("log.csv", "user_id,ts\na,09:30\n")))
        .contains("ts holds \"09:30\"");
  }

  private List<String> sessions() {
    return lines(
        parquet(output)
            .selectExpr("user", "session", "unix_millis(started)", "unix_millis(ended)", "clicks"));
  }

  private static List<String> expectedSessions(Map<String, List<Long>> clicks, long gap) {
    List<String> sessions = new ArrayList<>();
    clicks.forEach(
        (user, times) -> {
          Collections.sort(times);
          int session = 0;
          int first = 0;
          for (int i = 1; i <= times.size(); i++) {
            if (i == times.size() || times.get(i) - times.get(i - 1) > gap) {
              sessions.add(
                  user
                      + ","
                      + ++session
                      + ","
                      + times.get(first)
                      + ","
                      + times.get(i - 1)
                      + ","
                      + (i - first));
              first = i;
            }
          }
        });
    return sessions;
  }

  @Test
  void latestGivesWhatReplayingItsSampleGives() throws Exception {
    succeed("latest", "--sample-rows", 2000);
    assertSqlSortedByShivers();

    Map<Long, String> accounts = new HashMap<>();
    for (Row row : parquet(output.resolve("_sample/snapshot")).collectAsList()) {
      accounts.put(row.getLong(0), row.mkString(","));
    }
    Map<Long, Row> changes = new TreeMap<>();
    parquet(output.resolve("_sample/changes"))
        .collectAsList()
        .forEach(row -> changes.put(row.getLong(1), row));
    assertThat(changes).hasSize(2000);
    for (Row change : changes.values()) {
      if (change.getString(2).equals("D")) {
        accounts.remove(change.getLong(0));
      } else {
        accounts.put(change.getLong(0), change.get(0) + "," + change.get(1) + "," + change.get(3));
      }
    }
    assertThat(lines(parquet(output))).containsExactlyInAnyOrderElementsOf(accounts.values());
  }

  @Test
  void latestOrdersTextVersionsAsNumbersAndKeepsKeysApart() throws Exception {
    Path snapshot = write("snapshot.csv", "id,name\n007,bond\n7,seven\n8,gone\n,nobody\n");
    Path changes =
        write(
            "changes.csv",
            "ID,version,op,name\n7,10,U,ten\n7,9,U,nine\n8,1,delete,\n9,1,,first\n9,1,,second\n,1,U,null key\n");
    Result result = succeed("latest", "--input", changes, "--snapshot", snapshot);
    assertThat(lines(parquet(output)))
        .containsExactlyInAnyOrder("007,bond", "7,ten", "9,second", "null,null key");
    assertThat(result.err()).contains("left out the column \"version\"");
  }

  @Test
  void clusterSortsItsSampleAndCountsTheRowGroupsThatTheFootersRuleOut() throws Exception {
    Result result =
        succeed("cluster", "--sample-rows", 8000, "--row-group-kb", 8, "--filter", "customer = 17");
    assertSqlSortedByShivers();

    Path sample = output.resolve("_sample/orders");
    List<String> orders =
        lines(parquet(sample).select("customer", "order_id", "region", "ordered", "total"));
    assertThat(
            lines(parquet(output).select("customer", "order_id", "region", "ordered", "total"))
                .stream()
                .sorted())
        .isEqualTo(orders.stream().sorted().toList());
    for (Path part : parts(output)) {
      assertThat(part.getParent().getFileName().toString()).startsWith("region=");
      // The sample's orders are placed in the order of their ids.
      assertThat(
              parquet(part).collectAsList().stream()
                  .map(row -> row.getLong(1) * 8000 + row.getLong(0))
                  .toList())
          .isSorted();
    }
    long matches = orders.stream().filter(order -> order.startsWith("17,")).count();
    assertThat(result.out())
        .contains("matches " + matches + " rows")
        .contains("Before: it skips " + ruledOut(sample, 17))
        .contains("After: it skips " + ruledOut(output, 17))
        .doesNotContain("After: it skips 0 ");
  }

  private static String ruledOut(Path table, long customer) throws IOException {
    int all = 0;
    int skipped = 0;
    for (Path part : parts(table)) {
      try (ParquetFileReader reader = ParquetFileReader.open(new LocalInputFile(part))) {
        int column = reader.getFileMetaData().getSchema().getFieldIndex("customer");
        for (BlockMetaData group : reader.getRowGroups()) {
          Statistics<?> range = group.getColumns().get(column).getStatistics();
          all++;
          if (customer < (Long) range.genericGetMin() || customer > (Long) range.genericGetMax()) {
            skipped++;
          }
        }
      }
    }
    return skipped + " of " + all;
  }

  @Test
  void clusterTypesACsvFileWithoutRespellingIt() throws Exception {
    Path input = write("in.csv", "zip,n,price\n00501,10,1.25\n10001,9,\n");
    succeed("cluster", "--input", input, "--sort-by", "N");
    assertThat(parquet(output).schema().simpleString())
        .isEqualTo("struct<zip:string,n:bigint,price:decimal(3,2)>");
    assertThat(lines(parquet(output))).containsExactlyInAnyOrder("00501,10,1.25", "10001,9,null");
  }

  @Test
  void secondarySortPutsEachSensorsReadingsTogetherInTimeOrder() throws Exception {
    succeed("secondary-sort", "--sample-rows", 5000);
    assertShuffledByShivers();

    Map<String, TreeMap<Long, String>> readings = new HashMap<>();
    for (String[] reading : records(output.resolve("_sample/readings"))) {
      readings
          .computeIfAbsent(reading[0], s -> new TreeMap<>())
          .put(Long.valueOf(reading[1]), reading[2]);
    }
    List<String[]> actual = records(output);
    List<String[]> expected = new ArrayList<>();
    for (String sensor : actual.stream().map(record -> record[0]).distinct().toList()) {
      TreeMap<Long, String> history = readings.get(sensor);
      history.forEach(
          (time, value) -> {
            long interval = time.equals(history.firstKey()) ? 0 : time - history.lowerKey(time);
            expected.add(new String[] {sensor, time.toString(), Long.toString(interval), value});
          });
    }
    assertThat(actual.toArray()).hasSize(5000).isEqualTo(expected.toArray());
  }

  /** Each record's key, then the fields of its value. */
  private static List<String[]> records(Path directory) throws IOException {
    List<String[]> records = new ArrayList<>();
    for (Path part : parts(directory)) {
      var file = SequenceFile.Reader.file(new org.apache.hadoop.fs.Path(part.toUri()));
      try (SequenceFile.Reader reader = new SequenceFile.Reader(new Configuration(), file)) {
        Text key = new Text();
        Text value = new Text();
        while (reader.next(key, value)) {
          records.add((key + "\t" + value).split("\t"));
        }
      }
    }
    return records;
  }
}
