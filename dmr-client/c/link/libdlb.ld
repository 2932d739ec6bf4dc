/* Empty. Build files for DMR name -ldlb although they call nothing in it, and libdmr measures efficiency by itself. */
