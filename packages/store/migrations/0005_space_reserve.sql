CREATE TABLE "space_reserve" (
	"filler" bigint NOT NULL
);
