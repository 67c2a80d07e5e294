import java.nio.file.Path;
import org.apache.lucene.index.CheckIndex;
import org.apache.lucene.index.DirectoryReader;
import org.apache.lucene.index.MultiBits;
import org.apache.lucene.index.SoftDeletesDirectoryReaderWrapper;
import org.apache.lucene.store.FSDirectory;

/** Runs Lucene's CheckIndex on an index, and prints the source of each document that is not deleted. */
class Documents {
    public static void main(String[] arguments) throws Exception {
        var folder = FSDirectory.open(Path.of(arguments[0]));
        try (var checker = new CheckIndex(folder)) {
            checker.setInfoStream(System.err);
            if (!checker.checkIndex().clean) {
                System.exit(1);
            }
        }
        var reader = new SoftDeletesDirectoryReaderWrapper(DirectoryReader.open(folder), "__soft_deletes");
        var live = MultiBits.getLiveDocs(reader);
        for (int number = 0; number < reader.maxDoc(); number++) {
            if (live == null || live.get(number)) {
                System.out.println(reader.storedFields().document(number).getBinaryValue("_source").utf8ToString());
            }
        }
    }
}
